"""What an analyst takes away: the HTML report, the workbook and the saved study."""
