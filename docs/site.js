// Lets a search for "centroid" find ST_Centroid. The index only matches the starts of words.
{
    const search = elasticlunr.Index.prototype.search;
    elasticlunr.Index.prototype.search = function (query, options) {
        const spellings = [query, `st_${query.replaceAll(" ", "")}`];
        const found = spellings.flatMap((text) => search.call(this, text, options));
        found.sort((a, b) => b.score - a.score);
        const seen = new Set();
        return found.filter(({ ref }) => !seen.has(ref) && seen.add(ref));
    };
}
