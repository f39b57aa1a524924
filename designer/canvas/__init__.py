"""The canvas: NodeGraphQt draws the document and reports gestures."""
