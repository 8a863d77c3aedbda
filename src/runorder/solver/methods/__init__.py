"""The methods of the default solver. Each module offers one `Method`; `registry` lists them."""
