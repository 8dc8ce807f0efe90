"""From a user's settings to checked jobs, and which code those may load."""
