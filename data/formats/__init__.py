"""File formats, whatever they hold: tables, workbooks and GIS files."""
