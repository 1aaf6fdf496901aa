"""Only bridges to `reading` and `correction` are left here."""
