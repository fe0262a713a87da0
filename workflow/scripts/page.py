from pathlib import Path

from job import job, settings

from fieldfilter.core.storage import save_text
from fieldfilter.figures.page.render import closing_words, page
from fieldfilter.summary.overview import gather

folder = Path(job.output.page).parent
exhibits = settings["exhibits"]
overview = gather(folder, [exhibit["file"] for exhibit in exhibits], settings["roots"])
save_text(page(folder, overview, exhibits, settings["config"]), job.output.page)
save_text(closing_words(folder, overview), job.output.words)
