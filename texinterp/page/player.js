// Plays a ramp on a canvas, with the shader that the engines get. `playable` in ramp.py makes what it loads.
const PLAYER_COLOURS = {
  lit: "shown(min(lit + Emission, 0.6) + 0.4 * over / (0.4 + over))", color: "shown(BaseColor)",
  normal: "Normal * vec3(0.5, 0.5 * green, 0.5) + 0.5", height: "vec3(Height)", roughness: "vec3(Roughness)",
  metallic: "vec3(Metallic)", ao: "vec3(Occlusion)", emission: "shown(Emission)", opacity: "vec3(Opacity)",
};
export const PLAYER_VIEWS = Object.keys(PLAYER_COLOURS);

const PLAYER_VERTICES = `#version 300 es
out vec2 place;
void main() {
  place = vec2(gl_VertexID & 1, gl_VertexID >> 1);
  gl_Position = vec4(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0, 1);
}`;

const playerFragments = ({arrays, code}, view) => `#version 300 es
precision highp float;
uniform highp sampler2DArray ${arrays.map(array => array.name).join(", ")};
uniform sampler2D weights;
uniform vec2 repeat;
uniform float green;
// A plane that is seen from straight above needs no gradients, and software draws it thrice as fast without them.
#define textureGrad(array, at, across, down) textureLod(array, at, level)
in vec2 place;
out vec4 pixel;
vec3 shown(vec3 light) { return mix(12.92 * light, 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, light)); }
void main() {
  vec2 UV = place * repeat;
  float Weight = texture(weights, place).r, Occlusion, Roughness, Metallic, Height, Opacity, Specular;
  vec3 BaseColor, Normal, Emission;
  { ${code} }
  vec3 sun = normalize(vec3(-0.55, 0.55, 0.63));
  float facing = 1.35 * max(dot(Normal, sun), 0.0), shininess = 2.0 / pow(max(Roughness, 0.15), 4.0);
  float highlight = facing * (shininess + 8.0) / 8.0 * pow(max(dot(Normal, normalize(sun + vec3(0, 0, 1))), 1e-9), shininess);
  vec3 lit = BaseColor * (0.25 * Occlusion + mix(facing * sqrt(Occlusion), highlight, Metallic)) + 0.04 * (1.0 - Metallic) * highlight;
  vec3 over = max(lit + Emission - 0.6, 0.0);
  pixel = vec4(min(${PLAYER_COLOURS[view]}, 1.0), 1) * ${["lit", "color"].includes(view) ? "Opacity" : "1.0"};
}`;

export async function decoded(src) {
  const image = Object.assign(new Image(), {src});
  await new Promise((resolve, reject) => Object.assign(image, {onload: resolve, onerror: reject}));
  return image;
}

export const decodedArrays = arrays => Promise.all(arrays.map(array => Promise.all(array.layers.map(decoded))));

export class RampPlayer {
  constructor(canvas) {
    this.gl = canvas.getContext("webgl2", {antialias: false, depth: false, preserveDrawingBuffer: true});
    if (!this.gl) throw new Error("This browser has no WebGL 2, which is needed to play a ramp.");
    [this.textures, this.programs] = [[], new Map()];
  }

  texture(unit, kind, wrap, least, most) {
    const gl = this.gl;
    gl.deleteTexture(this.textures[unit] ?? null);
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(kind, this.textures[unit] = gl.createTexture());
    const settings = {TEXTURE_WRAP_S: wrap, TEXTURE_WRAP_T: wrap, TEXTURE_MIN_FILTER: least, TEXTURE_MAG_FILTER: most};
    for (const [name, value] of Object.entries(settings)) gl.texParameteri(kind, gl[name], value);
  }

  load(ramp) {
    this.programs.forEach(program => this.gl.deleteProgram(program));
    [this.ramp, this.programs] = [ramp, new Map()];
  }

  // Each view has its own, so that it reads only the maps that it shows.
  program(view) {
    if (this.programs.has(view)) return this.programs.get(view);
    const {gl, ramp} = this, program = gl.createProgram();
    for (const [type, source] of [[gl.VERTEX_SHADER, PLAYER_VERTICES], [gl.FRAGMENT_SHADER, playerFragments(ramp, view)]]) {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
      gl.attachShader(program, shader);
      gl.deleteShader(shader);
    }
    gl.linkProgram(program);
    gl.useProgram(program);
    ramp.arrays.forEach(({name}, number) => gl.uniform1i(gl.getUniformLocation(program, name), number + 1));
    this.programs.set(view, program);
    return program;
  }

  // For each of the ramp's arrays, the images of its layers. A canvas with all of their pixels needs only LINEAR.
  show(images, least = "LINEAR_MIPMAP_LINEAR") {
    const {gl, ramp} = this, [width, height] = ramp.size, kind = gl.TEXTURE_2D_ARRAY;
    ramp.arrays.forEach(({isColour}, number) => {
      this.texture(number + 1, kind, gl.REPEAT, gl[least], ramp.isHard ? gl.NEAREST : gl.LINEAR);
      const levels = 1 + Math.floor(Math.log2(Math.max(width, height)));
      gl.texStorage3D(kind, levels, isColour ? gl.SRGB8_ALPHA8 : gl.RGBA8, width, height, images[number].length);
      images[number].forEach((image, layer) => gl.texSubImage3D(kind, 0, 0, 0, layer, width, height, 1, gl.RGBA, gl.UNSIGNED_BYTE, image));
      gl.generateMipmap(kind);
    });
    this.texture(0, gl.TEXTURE_2D, gl.CLAMP_TO_EDGE, gl.LINEAR, gl.LINEAR);
  }

  // The weights are a Float32Array of so many columns, which is stretched over the canvas.
  draw(weights, columns, repeat = [1, 1], view = "color", green = 1) {
    const gl = this.gl, program = this.program(view);
    gl.useProgram(program);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R16F, columns, weights.length / columns, 0, gl.RED, gl.FLOAT, weights);
    gl.uniform2fv(gl.getUniformLocation(program, "repeat"), repeat);
    gl.uniform1f(gl.getUniformLocation(program, "green"), green);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
  }
}
