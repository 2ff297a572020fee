"""The camera of a Take: its lens, its turns and travel, which way is up, and its cuts."""
