"""One allocation rule a file; `registry` names them."""
