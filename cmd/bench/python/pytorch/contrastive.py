"""losses.Contrastive on MNIST, with one plain batch in a step."""

import json
import math

import numpy as np
import torch
import torch.nn.functional as F

import networks

SIDE = 28


def in_fixed_point(grid):
    """nestgrad rounds each line's start and step to 2^-16 pixels. The check in float64 is exact enough to see that."""
    pixels = (((grid + 1) * SIDE - 1) / 2).view(-1, SIDE, 2)
    start, step = ((x * 65536).round() / 65536 for x in (pixels[:, :1], pixels[:, 1:2] - pixels[:, :1]))
    return ((2 * (start + step * torch.arange(SIDE)[:, None]) + 1) / SIDE - 1).view(grid.shape)


class Contrastive:
    def __init__(self, counts, flags, scaling, augmentation, images, **unused):
        self.temperature, a = float(flags["temperature"]), augmentation
        self.most = torch.tensor([math.log1p(a["Zoom"])] * 2 + [2 * a["Shift"]] * 2 + [math.radians(a["Rotate"]), math.radians(a["Shear"])])
        self.images = torch.from_numpy(np.fromfile(images, np.uint8)).view(-1, 1, SIDE, SIDE)
        self.mean, self.scale = scaling["input_mean"][0], scaling["input_scale"][0]
        image = {"channels": 1, "height": SIDE, "width": SIDE}
        self.net = torch.nn.Sequential(
            networks.sequential(image, [16, 32, 64], [256], "relu"),
            networks.sequential(networks.flat(256), [], json.loads(flags["head"]), "relu"),
        )
        self.params = list(self.net.to(memory_format=torch.channels_last).parameters())
        self.grid = F.pad(F.affine_grid(torch.eye(2, 3)[None], (1, 1, SIDE, SIDE), False).view(-1, 2), (0, 1), value=1)
        size = 32 << len(counts) - 1
        self.itself, self.partners = torch.diag(torch.full((2 * size,), -math.inf)), torch.arange(2 * size) ^ 1
        self.dice = {"images": ("integers", size, len(self.images)), "views": ("uniform", 2 * size * 6)}

    def views(self, picks, uniforms):
        """data.ForShapes: one affine map for each view, and one bilinear resampling for them all."""
        wide, tall, x, y, angle, shear = ((2 * uniforms.view(-1, 6) - 1) * self.most).T
        wide, tall, sin, cos, slant = wide.exp(), tall.exp(), angle.sin(), angle.cos(), shear.tan()
        maps = torch.stack([wide * cos, wide * sin, tall * (slant * cos - sin), tall * (slant * sin + cos), x, y], 1).view(-1, 3, 2)
        grid = torch.bmm(self.grid.expand(len(maps), -1, -1), maps).view(len(picks), 2 * SIDE, SIDE, 2)
        if grid.dtype == torch.float64:
            grid = in_fixed_point(grid)
        images = self.images.index_select(0, picks).to(grid.dtype).sub_(self.mean).div_(self.scale)
        views = F.grid_sample(images, grid, padding_mode="border", align_corners=False)
        return views.view(-1, 1, SIDE, SIDE).to(memory_format=torch.channels_last)

    def loss(self, images, views):
        u = F.normalize(self.net(self.views(images, views)))
        return F.cross_entropy(torch.addmm(self.itself, u, u.T, alpha=1 / self.temperature), self.partners)
