"""The lemmas and stability estimates that the error bounds of the paper rest on."""
