from pathlib import Path

from job import job

from fieldfilter.core.storage import save_text
from fieldfilter.page.overview import gather
from fieldfilter.page.render import closing_words, page

folder = Path(job.output.page).parent
files = [Path(file).relative_to(folder).as_posix() for file in job.input.results]
overview = gather(folder, files)
save_text(page(folder, overview, job.params.captions, job.params.settings), job.output.page)
save_text(closing_words(folder, overview), job.output.words)
