"""Generated studies with assemblies and alternatives, checked against brute force."""
