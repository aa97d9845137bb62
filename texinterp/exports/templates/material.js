// $name, for three.js. Written by texinterp.
import * as THREE from "three";

const FILES = $files;

// It resolves to a MeshStandardMaterial whose textures repeat so many times across the mesh's UVs.
export async function loadMaterial({repeat = 1} = {}) {
  const textures = {};
  await Promise.all(Object.entries(FILES).map(async ([slot, file]) => {
    const texture = textures[slot] = await new THREE.TextureLoader().loadAsync(new URL(file, import.meta.url).href);
    texture.wrapS = texture.wrapT = THREE.RepeatWrapping;
    texture.repeat.set(repeat, repeat);
    texture.anisotropy = 8;
    if (slot === "color" || slot === "emission") texture.colorSpace = THREE.SRGBColorSpace;
  }));
  const {color, orm, normal = null, emission = null} = textures;
  const material = new THREE.MeshStandardMaterial({
    name: "$name", map: color, aoMap: orm, roughnessMap: orm, metalnessMap: orm, metalness: 1, normalMap: normal,
    emissiveMap: emission, emissive: emission ? 0xffffff : 0, ...$opacity,
  });
  material.userData.textures = textures;
  return material;
}
