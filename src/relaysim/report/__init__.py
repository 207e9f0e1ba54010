"""Private: figures, tables and the PDF report."""
