"""The web application: pages and a JSON API over `Registry`, which decides what each actor sees.

Nothing that imports Django's models may be imported before `settings.configure` has run.
"""
