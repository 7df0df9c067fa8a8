"""Tables of numbers, as people save and print them."""
