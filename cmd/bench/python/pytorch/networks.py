"""The networks of package models in PyTorch, with the same parameter names."""

import torch
import torch.nn.functional as F
from torch import nn

ACTIVATIONS = {"relu": lambda: nn.ReLU(inplace=True), "silu": nn.SiLU, "tanh": nn.Tanh, "sigmoid": nn.Sigmoid}


def sequential(image, channels, sizes, activation):
    """models.Conv if there are channels, and otherwise models.MLP."""
    layers, depth, height, width = [], image["channels"], image["height"], image["width"]
    for outputs in channels or []:
        layers += [nn.Conv2d(depth, outputs, 3, stride=2, padding=1), ACTIVATIONS[activation]()]
        depth, height, width = outputs, (height + 1) // 2, (width + 1) // 2
    if channels:
        layers.append(nn.Flatten())
    inputs = depth * height * width
    for outputs in sizes:
        layers += [nn.Linear(inputs, outputs), ACTIVATIONS[activation]()]
        inputs = outputs
    return nn.Sequential(*layers[:-1])


def flat(inputs):
    return {"channels": inputs, "height": 1, "width": 1}


def parse(text, inputs):
    """A linear network or an MLP with one output, as the flag --model describes it."""
    _, hidden, activation = (text.split(":") + ["", ""])[:3]
    return sequential(flat(inputs), [], [int(size) for size in hidden.split(",") if size] + [1], activation or "relu")


def normalized(inputs, outputs, size, stride):
    return nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False), nn.GroupNorm(32, outputs)


class Block(nn.Module):
    """models.ResidualBlock."""

    def __init__(self, inputs, outputs, stride):
        super().__init__()
        self.conv1, self.bn1 = normalized(inputs, outputs, 3, stride)
        self.conv2, self.bn2 = normalized(outputs, outputs, 3, 1)
        self.downsample = nn.Sequential(*normalized(inputs, outputs, 1, stride)) if stride > 1 else nn.Identity()

    def forward(self, x):
        y = self.bn2(self.conv2(self.bn1(self.conv1(x)).relu_()))
        return y.add_(self.downsample(x)).relu_()


class ResNet18(nn.Module):
    """models.ResNet18."""

    def __init__(self, channels):
        super().__init__()
        self.conv1, self.bn1 = normalized(channels, 64, 3, 1)
        self.layer1 = nn.Sequential(Block(64, 64, 1), Block(64, 64, 1))
        self.layer2 = nn.Sequential(Block(64, 128, 2), Block(128, 128, 1))
        self.layer3 = nn.Sequential(Block(128, 256, 2), Block(256, 256, 1))
        self.layer4 = nn.Sequential(Block(256, 512, 2), Block(512, 512, 1))

    def forward(self, x):
        x = self.bn1(self.conv1(x)).relu_()
        return self.layer4(self.layer3(self.layer2(self.layer1(x)))).mean((2, 3))


class Photo(nn.Module):
    """models.Photo with its default channels, on 32x32 images. edges are the filters of package gabor."""

    def __init__(self, edges):
        super().__init__()
        self.register_buffer("edges", torch.tensor(edges, dtype=torch.float64).view(len(edges), -1, 6, 6), persistent=False)
        self.conv1, self.norm1 = nn.Conv2d(2 * len(edges), 64, 3, padding=1, bias=False), nn.GroupNorm(1, 64)
        self.conv2, self.norm2 = nn.Conv2d(64, 256, 3, padding=1, bias=False), nn.GroupNorm(1, 256)

    def forward(self, x):
        x = F.conv2d(x, self.edges, stride=2, padding=2)
        negative = (-x).relu_()
        x = (torch.cat([F.avg_pool2d(x.relu_(), 2), F.avg_pool2d(negative, 2)], 1) + 0.01).sqrt_()
        x = F.layer_norm(x.permute(0, 2, 3, 1), x.shape[1:2], eps=0.01).permute(0, 3, 1, 2)
        x = F.silu(self.norm1(F.max_pool2d(self.conv1(x), 2)))
        return F.avg_pool2d(F.silu(self.norm2(self.conv2(x))), 2).flatten(1)


def network(image, encoder, edges=None, params=None, **layers):
    if encoder == "resnet18":
        return ResNet18(image["channels"])
    return Photo(edges) if encoder == "photo" else sequential(image, **layers)
