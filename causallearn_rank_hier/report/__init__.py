"""What a result turns into: text, pictures, tests, exports and saved files."""
