"""Speed as ratios to peers, measured in one run: `python3 run.py bench [NAME...]`."""
