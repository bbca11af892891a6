"""The verifier and the measures. They share no code with the search."""
