"""The web server: the Dash app, its guards, downloads and actions."""
