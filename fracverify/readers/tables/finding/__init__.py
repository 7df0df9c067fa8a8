"""Finding the blocks of numbers in a log, a paper or a spreadsheet, with their headers."""
