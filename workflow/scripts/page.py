from job import start

job = start()

from pathlib import Path

from filelock import FileLock

from fieldfilter.base.writing import save_text
from fieldfilter.report.page.contents import current_contents
from fieldfilter.report.page.overview import gather
from fieldfilter.report.page.render import closing_words, page

contents = Path(job.output.contents)
folder = contents.parents[1]
files = [Path(file).relative_to(folder).as_posix() for file in job.input.results]
with FileLock(contents.with_name("lock")):  # all targets write the one page
    files, captions = current_contents(contents, files, job.params.captions, job.params.config)
    overview = gather(folder, files)
    save_text(page(folder, overview, captions), folder / "index.html")
    save_text(closing_words(folder, overview), folder / "findings.txt")
