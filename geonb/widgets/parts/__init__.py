"""The pieces that every widget is put together from."""
