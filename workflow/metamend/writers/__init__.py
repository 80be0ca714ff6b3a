"""Tables back out, in our layout or in the source's."""
