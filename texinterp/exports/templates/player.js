// $name, for three.js with its WebGLRenderer. Written by texinterp.
import * as THREE from "three";

const ARRAYS = $arrays;
const [WIDTH, HEIGHT] = $size;
const SHADER = `
$samplers
void play(vec2 UV, float Weight, $parameters) {
$body
}`;

// A file holds the layers of one array side by side.
async function loadArray({file, layers, columns, isColour}) {
  const image = await new THREE.ImageLoader().loadAsync(new URL(file, import.meta.url).href);
  const context = new OffscreenCanvas(WIDTH, HEIGHT).getContext("2d", {willReadFrequently: true});
  const data = new Uint8Array(4 * WIDTH * HEIGHT * layers);
  context.setTransform(1, 0, 0, -1, 0, HEIGHT);
  for (let layer = 0; layer < layers; layer++) {
    context.drawImage(image, -WIDTH * (layer % columns), -HEIGHT * Math.floor(layer / columns));
    data.set(context.getImageData(0, 0, WIDTH, HEIGHT).data, 4 * WIDTH * HEIGHT * layer);
  }
  return Object.assign(new THREE.DataArrayTexture(data, WIDTH, HEIGHT, layers), {
    wrapS: THREE.RepeatWrapping, wrapT: THREE.RepeatWrapping, generateMipmaps: true, needsUpdate: true,
    magFilter: THREE.$filter, minFilter: THREE.LinearMipmapLinearFilter,
    colorSpace: isColour ? THREE.SRGBColorSpace : THREE.NoColorSpace,
  });
}

function plain(...colour) {
  return Object.assign(new THREE.DataTexture(new Uint8Array([...colour, 255]), 1, 1), {needsUpdate: true});
}

// It resolves to a MeshStandardMaterial whose textures repeat so many times across the mesh's UVs. A ramp's weight is
// `weight`, times the red of `weightMap`, times the red of the vertex colour. To change one later, set its `value` in
// `material.uniforms`.
export async function loadMaterial({repeat = 1, weight = 1, weightMap = plain(255, 255, 255)} = {}) {
  // With a normal map of its own, three.js gives the shader its UVs and tangents.
  const material = new THREE.MeshStandardMaterial({name: "$name", normalMap: plain(128, 128, 255), ...$opacity});
  material.uniforms = {repeat: {value: repeat}, weight: {value: weight}, weightMap: {value: weightMap}};
  material.userData.hasWeight = $has_weight;
  material.defaultAttributeValues = {color: [1, 1, 1]};
  await Promise.all(Object.entries(ARRAYS).map(async ([name, array]) => {
    material.uniforms[name] = {value: await loadArray(array)};
    if (name !== "Guides") material.uniforms[name].value.anisotropy = 8;
  }));
  material.customProgramCacheKey = () => SHADER;
  material.onBeforeCompile = shader => {
    Object.assign(shader.uniforms, material.uniforms);
    shader.vertexShader = shader.vertexShader.replace("void main() {", `
      #ifndef USE_COLOR
        attribute vec3 color;
      #endif
      varying float painted;
      void main() { painted = color.r;`);
    shader.fragmentShader = shader.fragmentShader
      .replace("void main() {", `
        uniform float repeat, weight;
        uniform sampler2D weightMap;
        varying float painted;
        $${SHADER}
        void main() {
          $declarations
          play(vNormalMapUv * repeat, weight * painted * texture(weightMap, vNormalMapUv).r, $arguments);`)
      .replace("#include <color_fragment>", "diffuseColor *= vec4(BaseColor, Opacity);")
      .replace("#include <roughnessmap_fragment>", "float roughnessFactor = roughness * Roughness;")
      .replace("#include <metalnessmap_fragment>", "float metalnessFactor = Metallic;")
      .replace("#include <normal_fragment_maps>", "normal = normalize(tbn * vec3(Normal.xy * normalScale, Normal.z));")
      .replace("#include <emissivemap_fragment>", "totalEmissiveRadiance = Emission;")
      .replace("#include <aomap_fragment>", `
        reflectedLight.indirectDiffuse *= Occlusion;
        reflectedLight.indirectSpecular *= Occlusion;`);
  };
  return material;
}
