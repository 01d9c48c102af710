"""The key agreement between the UAV and the ground station, with no sockets and no clock. docs/keys.md describes it.

1. The UAV sends *key frames*, each with a random name and a random secret (key_frames.py).
2. The ground station keeps sending an *acknowledgement*, which names the frames that it holds.
3. When a key is due, the UAV has the risk of those frames checked. If that is low enough, it hashes them with the
   present key into the next one (derivation.py), stores that as *pending*, and answers with an *offer*.
4. The ground station hashes the same frames, and changes to the new key if the offer's tag matches. If it cannot, it
   sends a *refusal*, and will never accept that offer.
5. Each message is authenticated with its sender's present key (messages.py). So the first acknowledgement under the
   pending key tells the UAV that the ground station has changed, and the UAV follows.

The UAV calls no key confirmed while another is pending, and the ground station changes only to a pending one. So two
keys that are both called confirmed are always the same. Each end writes its file before it sends the message that
depends on it (key_files.py), so that also holds after a restart.
"""
