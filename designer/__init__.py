"""Everything Qt: the editor, the player and the displays."""
