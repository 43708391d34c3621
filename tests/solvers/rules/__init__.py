"""Each rule that drops an option or raises a bound, against brute force. `mutations.py` shows that these bite."""
