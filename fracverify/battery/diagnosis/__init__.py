"""From the findings of all checks to one conclusion."""
