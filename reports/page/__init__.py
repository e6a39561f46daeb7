"""Reports as single HTML files: their words, tables, templates, style and script."""
