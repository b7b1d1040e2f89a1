"""The archives, their addresses, and the files that they keep under one lasting name."""

from typing import NamedTuple

SITES = {
    "code": "https://www.aiub.unibe.ch/download",
    "esa": "https://navigation-office.esa.int/products/gnss-products",
    "gfz": "https://isdc-data.gfz.de/gnss/products",
    "bkg": "https://igs.bkg.bund.de/root_ftp/IGS",
    "edc": "https://edc.dgfi.tum.de/pub",
    "igs": "https://files.igs.org/pub",
    "ilrs": "https://ilrs.gsfc.nasa.gov",
    "iers": "https://datacenter.iers.org",
    "usno": "https://maia.usno.navy.mil",
    "obspm": "https://hpiers.obspm.fr",
    "celestrak": "https://celestrak.org",
    "ign": "ftp://igs.ign.fr/pub/igs",
    "whu": "ftp://igs.gnsswhu.cn/pub",
    "cddis": "https://cddis.nasa.gov/archive",
}
"""In the default order: a product's maker first, and last the one that needs an account."""


class Place(NamedTuple):
    """A file below a site's address. A ``*`` in its name is resolved by listing the folder.

    In the cache, ``prefix`` goes before a name that does not tell the product.
    """

    site: str
    path: str
    prefix: str = ""

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


#: By campaign key and name. ILRS names change with each release, so one release is pinned.
NAMED_FILES: dict[str, dict[str, tuple[Place, ...]]] = {
    "stations": {
        "SLRF2020": (Place("ilrs", "docs/2025/SLRF2020_POS+VEL_2025.02.05.snx"),),
        "eccentricities": (Place("ilrs", "docs/2026/slrecc.260527.ILRS.xyz.snx"),),
        "data-handling": (Place("ilrs", "docs/2025/ILRS_Data_Handling_File_20250513.snx"),),
    },
    "metadata": {"igs": (Place("igs", "station/general/igs_satellite_metadata.snx"),)},
    "earth_orientation": {
        "finals2000A": (
            Place("iers", "products/eop/rapid/standard/finals2000A.data"),
            Place("usno", "ser7/finals2000A.all"),
            Place("cddis", "products/iers/finals2000A.data"),
        ),
        "C04": (Place("obspm", "iers/eop/eopc04/eopc04.1962-now"),),
    },
    "space_weather": {"celestrak": (Place("celestrak", "SpaceData/SW-All.csv"),)},
}

#: The short name that a product had before its long one.
SHORT_NAMES = {
    **{
        f"{centre.upper()}0OPSFIN": centre
        for centre in ("igs", "cod", "emr", "esa", "gfz", "grg", "jpl", "mit", "ngs", "sio")
    },
    "IGS0OPSRAP": "igr",
    "IGS0OPSULT": "igu",
    "COD0MGXFIN": "com",
    "ESA0MGNFIN": "esm",
    "GFZ0MGXRAP": "gbm",
    "GRG0MGXFIN": "grm",
    "JAX0MGXFIN": "qzf",
    "TUM0MGXRAP": "tum",
    "WUM0MGXFIN": "wum",
}
