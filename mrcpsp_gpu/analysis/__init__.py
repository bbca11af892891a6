"""What a schedule says beyond its dates: floats, chains, overloads and what moved."""
