"""The text of `--help`."""

HELP = """\
texinterp makes new textures that lie between the ones you give it.

Examples
  texinterp                                        a 5x5 grid of the bundled textures
  texinterp a.png b.jpg c.png d.tif out=run1       the same, from your files
  texinterp a.png b.png task=blend weights=[1,3] size=1024x512
  texinterp a.png b.png task=paint mask=horizontal size=1024x256
  texinterp a.png b.png task=morph morph.frames=48 morph.loop=true
  texinterp materials=[bark,rock] task=blend       whole sets of PBR maps
  texinterp photo.jpg task=blend layout=0          make a photograph tile
  texinterp a.csv b.csv task=measures              a barycenter of point clouds
  texinterp run1/config.yaml out=run2              repeat a run
  texinterp -m seed=0,1,2 hydra/launcher=joblib    a sweep

Keys (the default comes first)
  inputs       files, a folder or a glob; bare arguments are files too
  task         grid | blend | paint | morph | measures
  weights      one for each input, such as [1,3]
  size         256 or WIDTHxHEIGHT
  input_size   auto | native | the shorter side in pixels
  tile         xy | x | y | none: the axes that wrap
  quality      standard | draft | best
  barycenter   pairwise | reference | joint;  barycenter.p=1 for medians
  synthesis    matching | gradient (PyTorch, with device=auto|cpu|cuda|mps)
  grid.steps   5
  mask         an image, a list of them, or horizontal | vertical | radial | corners;  feather=0
  layout       an input or an image whose arrangement to follow
  format       png | jpg | webp | tiff | tga | exr;  depth=8|16|32
  alpha        transparency | data | ignore
  features.*   patch_size=4  scales=auto  dimensions=16  grey=false
  experiment   paper | paper_quick | ellipses | medians | shapes | steps
  seed  threads  out  overwrite  shard  shards

--cfg job prints every key, and --hydra-help Hydra's own flags.
"""
