"""A first certified bound: the classical capacity of amplitude damping, checked again from the certificate."""

import json

import symcap

channel = symcap.channels.amplitude_damping("0.5")
for k in (1, 3):
    bound = symcap.classical_capacity_bound(channel, k=k)
    print(f"k = {k}: the classical capacity is at most {bound.upper} bits per use")

# The certificate is plain JSON. The verifier uses no solver, and trusts only the statement of the problem.
text = json.dumps(bound.certificate)
verdict = symcap.verify.check(json.loads(text))
print(f"rechecked: level 3 lies between {verdict.lower} and {verdict.upper}")

forged = json.loads(text)
forged["claim"] = {"lower": "0.5", "upper": "0.6"}
try:
    symcap.verify.check(forged)
except symcap.verify.Rejected as reason:
    print(f"a forged claim is rejected: {reason}")
