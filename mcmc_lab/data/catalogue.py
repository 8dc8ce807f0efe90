"""The data sets that the product knows: their credit, their terms, and where they come from."""

from dataclasses import dataclass

_HUB = "https://raw.githubusercontent.com"
_DAI = f"{_HUB}/chenguangdai/BayesFactor-WL/251f5eb79386c00d93a4ea3f570e2094f5b230aa"
_MULTIMODE = f"{_HUB}/cran/multimode/b8844d5bbbbf270711d14e8a79ff0d876d975792"


@dataclass(frozen=True)
class DataSet:
    """Without a `url`, it ships beside this module as <name>.csv."""

    credit: str
    terms: str
    url: str | None = None
    sha256: str | None = None
    columns: str | None = None  # names for those of a downloaded file


def _lasso(snr: str, sha256: str) -> DataSet:
    return DataSet(
        "simulated by Chenguang Dai and Jun S. Liu, and stored with their code",
        "the package that holds them is GPL (>= 2)",
        f"{_DAI}/MLWL/inst/Bayesian-Lasso/data/XY/BayesianLasso_SNR_{snr}.RData",
        sha256,
        " ".join(f"x{j}" for j in range(1, 101)) + " y",
    )


CATALOGUE = {
    "loh": DataSet(
        "Barrett, Galipeau, Sanchez, Emond and Reid (1996), as listed in Warnes' Hydra library",
        "40 pairs of published counts; no separate terms are stated",
    ),
    "pines": DataSet(
        "recorded by Seppo Kellomäki and prepared by Antti Penttinen; finpines in spatstat.data",
        "the package is GPL (>= 2)",
    ),
    "galaxy": DataSet(
        "Postman, Huchra and Geller (1986); galaxies in MASS, in 1000 km/s, with 26690 as 26960",
        "the package is GPL-2 or GPL-3",
    ),
    "acidity": DataSet("Crawford (1994); acidity in mclust", "the package is GPL (>= 2)"),
    "diabetes": DataSet(
        "Efron, Hastie, Johnstone and Tibshirani (2004); unscaled, from scikit-learn",
        "scikit-learn is BSD-3-Clause",
    ),
    "enzyme": DataSet(
        "Bechtel et al. (1993); enzyme in the R package multimode",
        "the package is GPL-3",
        f"{_MULTIMODE}/data/enzyme.RData",
        "159e3994a5fc003bc758b57711aeaf2fe905cee20fb406d19ac4d3ce66d148df",
        "activity",
    ),
    "pollution": DataSet(
        "McDonald and Schwing (1973); the copy in Dai and Liu's code",
        "none are stated for this copy; the same data are in SMPracticals, GPL (>= 2)",
        f"{_DAI}/RJMCMC/data/pollution.txt",
        "0360d2dd2860ebfbc64bd4d1a1b80fc8eb1f0422f4cca0bada4ce06fd3a10151",
        "prec jant jult ovr65 popn educ hous dens nonw wwdrk poor hc nox so2 humid mortality",
    ),
    "german_credit": DataSet(
        "Hans Hofmann (1994), Statlog, UCI repository; numeric coding by Strathclyde University",
        "reported as CC BY 4.0; the package that holds this copy is GPL (>= 2)",
        f"{_DAI}/MLWL/inst/Logistic/data/germancredit.txt",
        "0b36fb15e0d0382cb8d7fc63abc5127de18447c23b17a7366dc9fa09d95e7f31",
        "checking_status duration_months credit_history amount_hundreds savings employment_since "
        "personal_status_sex residence_since property age_years other_installment_plans "
        "existing_credits dependents telephone foreign_worker purpose_new_car purpose_used_car "
        "debtors_none debtors_co_applicant housing_rent housing_own job_unskilled_nonresident "
        "job_unskilled_resident job_skilled credit_risk",
    ),
    "lasso_snr_0.1": _lasso(
        "0.1", "48e1648268c475e1f13bb156cc11e90c263cd7e45a429b0eb30b30e8dc3dfc7c"
    ),
    "lasso_snr_1": _lasso("1", "f05015493de4a88a390358a7b15d15828c281a78f7ce15319a7e4c8c6bbde2e1"),
    "lasso_snr_3": _lasso("3", "78faecff7427d559916b9353b35e663265de65e09d732a2a7ad5315ba3c45bc0"),
}
