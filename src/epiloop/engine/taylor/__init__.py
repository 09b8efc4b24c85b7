"""The Taylor series method, which solves smooth equations in few and cheap steps."""
