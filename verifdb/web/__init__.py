"""`verifdb serve`: a page to explore the archive on, and a JSON API. They need the `web` extra.

`guard` decides who may ask, `commands` what may be asked, and `reading` when the file is opened.
`answers` gives the API's tables, and `views` the page, from the report's tables and figures.
"""
