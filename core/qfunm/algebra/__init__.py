"""Block-encodings and their arithmetic. Each combinator states its law for (alpha, a, epsilon)."""
