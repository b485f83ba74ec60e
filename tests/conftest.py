from hypothesis import HealthCheck, settings

# Pass --hypothesis-profile=thorough for a long, unseeded search.
_patient = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=100, **_patient)
settings.register_profile("thorough", max_examples=2000, **_patient)
settings.load_profile("quick")
