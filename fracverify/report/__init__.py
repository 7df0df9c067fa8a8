"""Results shown on the terminal, as HTML and as material for papers."""
