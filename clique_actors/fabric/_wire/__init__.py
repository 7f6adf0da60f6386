"""A message's way: packed into words, checked, carried over the links and sorted into inboxes."""
