"""The one reader of users' CSV files and workbooks, and the kinds of value that their cells hold."""
