from flexbook.cli import app

app(prog_name="flexbook")
