from observables.model.inputs import BoxGeometry as BoxGeometry  # bridge
