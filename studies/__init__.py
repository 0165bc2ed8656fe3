"""What people run: study files, the command, importers, reports and bundled examples."""
