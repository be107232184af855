#!/usr/bin/env bash
# Runs GeoPandas's own tests of the drop-ins against ours. They are read where they lie, in its source
# distribution. Arguments go to pytest.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
downloads=$here/../../../target/geopandas

version=$(python -c 'import geopandas; print(geopandas.__version__)')
if [ ! -d "$downloads/geopandas-$version" ]; then
    fetch() {
        python -m pip download --quiet --no-deps --no-binary geopandas --dest "$downloads" "geopandas==$1"
        tar -xzf "$downloads/geopandas-$1.tar.gz" -C "$downloads"
    }
    # The layers of New York and of the world were last shipped with this release.
    fetch 0.14.4
    fetch "$version"
    cp -r "$downloads"/geopandas-0.14.4/geopandas/datasets/{nybb_16a.zip,naturalearth_{cities,lowres}} \
        "$downloads/geopandas-$version/geopandas/tests/data"
fi

cd "$downloads/geopandas-$version"
PYTHONPATH=$here${PYTHONPATH:+:$PYTHONPATH} python -m pytest -p drop_ins --quiet --disable-warnings "$@" \
    geopandas/tests/test_{overlay,dissolve}.py geopandas/tools/tests/test_{sjoin,clip}.py
