"""Trains a PyTorch module along a graph. It needs the extra `netfed[torch]`.

model = netfed.torch.Model(make=MyNetwork, data={"oslo": rows}, loss=cross_entropy)
netfed.serve(model, "unix:scans.sock")
"""

from netfed.torch._model import Model

__all__ = ["Model"]
