"""What each rule does to one recording: load its inputs, call the library, save the result."""
