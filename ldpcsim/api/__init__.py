"""The REST service: routes, access control and the web page."""
