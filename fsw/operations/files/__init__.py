"""The file service: which folders the ground may reach, and their files on the way up and down."""
