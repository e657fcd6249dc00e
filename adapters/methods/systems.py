from .first_order import form, sorm
