"""The decisions of a draft: what each file, column and code is."""
