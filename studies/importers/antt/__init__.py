"""Imports the files of ANTT, Brazil's land transport regulator: `conversion` reads them, `folder` writes."""
