"""Register-level chip models. They share no constants or conversions with the drivers."""
