"""Starting the application: its windows, or the tray icon."""
