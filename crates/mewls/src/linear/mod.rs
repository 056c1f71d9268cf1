//! Normal equations, the penalty and their factorisation.
