"""What is read from any solver's answers, and what is demanded of them."""
