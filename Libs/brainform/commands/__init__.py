"""Every command, declared once. The terminal, studies and the Slicer scene run them."""
