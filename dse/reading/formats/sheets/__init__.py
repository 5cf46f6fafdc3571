"""What a workbook's sheets hold that the library does not tell, found from the file before any sheet is loaded."""
