"""What is drawn of one recording, described apart from any plotting library."""
