"""What every page shares: the link, the selection, the menu and the wording."""
