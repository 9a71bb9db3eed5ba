"""Files as users save them: text, sheets, numbers, dates and the publishers' formats."""
