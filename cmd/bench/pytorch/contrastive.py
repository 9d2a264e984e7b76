"""losses.Contrastive on MNIST, under RR-MLMC whose lower levels share the rows of the highest."""

import json
import math

import numpy as np
import torch
import torch.nn.functional as F

import nested
import networks

SIDE = 28


def in_fixed_point(grid):
    """nestgrad rounds each line's start and step to 2^-16 pixels. The check in float64 is exact enough to see that."""
    pixels = (((grid + 1) * SIDE - 1) / 2).view(-1, SIDE, 2)
    start, step = ((x * 65536).round() / 65536 for x in (pixels[:, :1], pixels[:, 1:2] - pixels[:, :1]))
    return ((2 * (start + step * torch.arange(SIDE)[:, None]) + 1) / SIDE - 1).view(grid.shape)


class Contrastive(nested.Problem):
    layouts = ["channels first", "channels last"]
    base = 64

    def __init__(self, layout, scheme, flags, scaling, augmentation, images, **unused):
        self.scheme, self.temperature, self.augmentation = scheme, float(flags["temperature"]), augmentation
        self.images = torch.from_numpy(np.fromfile(images, np.uint8)).view(-1, 1, SIDE, SIDE)
        self.mean, self.scale = scaling["input_mean"][0], scaling["input_scale"][0]
        image = {"channels": 1, "height": SIDE, "width": SIDE}
        self.net = torch.nn.Sequential(
            networks.sequential(image, [16, 32, 64], [256], "relu"),
            networks.sequential(networks.flat(256), [], json.loads(flags["head"]), "relu"),
        )
        self.format = torch.channels_last if layout == "channels last" else torch.contiguous_format
        self.params = list(self.net.to(memory_format=self.format).parameters())
        self.weights = 1 / (scheme.batch * scheme.chances[::-1].cumsum()[::-1])
        self.grid = F.pad(F.affine_grid(torch.eye(2, 3)[None], (1, 1, SIDE, SIDE), False).view(-1, 2), (0, 1), value=1)

    def views(self, picks, dice):
        """data.ForShapes: one affine map for each view, and one bilinear resampling for them all."""
        a, n = self.augmentation, 2 * len(picks)
        most = [math.log1p(a["Zoom"])] * 2 + [2 * a["Shift"]] * 2 + [math.radians(a["Rotate"]), math.radians(a["Shear"])]
        wide, tall, x, y, angle, shear = (dice.uniform("views", n, 6, most=1).numpy() * most).T
        wide, tall, sin, cos, slant = np.exp(wide), np.exp(tall), np.sin(angle), np.cos(angle), np.tan(shear)
        maps = np.stack([wide * cos, wide * sin, tall * (slant * cos - sin), tall * (slant * sin + cos), x, y], 1)
        maps = nested.real(maps).view(n, 3, 2)
        grid = torch.bmm(self.grid.expand(n, -1, -1), maps).view(len(picks), 2 * SIDE, SIDE, 2)
        if grid.dtype == torch.float64:
            grid = in_fixed_point(grid)
        images = self.images.index_select(0, picks).to(grid.dtype).sub_(self.mean).div_(self.scale)
        views = F.grid_sample(images, grid, padding_mode="border", align_corners=False)
        return views.view(n, 1, SIDE, SIDE).to(memory_format=self.format)

    def loss(self, counts, dice):
        # With the largest draws first, the batches of each level are a prefix of the rows.
        tops = np.repeat(self.scheme.levels, counts)[::-1]
        picks = dice.subsets("images", self.base // 2 << tops, len(self.images))
        u, total = F.normalize(self.net(self.views(picks, dice))), 0
        for level in range(tops[0] + 1):
            own, size = tops[tops >= level], self.base << level
            above = np.where(own > level, self.weights[min(level + 1, len(self.weights) - 1)], 0)
            weights = np.repeat((self.weights[level] - above) / (self.base << own), self.base << own)
            batches = u[: len(weights)].view(-1, size, u.shape[1])
            logits = torch.baddbmm(torch.diag(torch.full((size,), -math.inf)), batches, batches.transpose(1, 2), alpha=1 / self.temperature)
            losses = F.cross_entropy(logits.view(-1, size), (torch.arange(size) ^ 1).repeat(len(batches)), reduction="none")
            total = total + losses @ nested.real(weights)
        return total
