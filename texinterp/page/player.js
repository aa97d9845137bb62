// Plays a ramp on a canvas, with the shader that the engines get. `playable` in ramp.py makes what it loads.
export const PLAYER_VIEWS = ["lit", "color", "normal", "height", "roughness", "metallic", "ao", "emission", "opacity"];

const PLAYER_VERTICES = `#version 300 es
out vec2 place;
void main() {
  place = vec2(gl_VertexID & 1, gl_VertexID >> 1);
  gl_Position = vec4(2.0 * place.x - 1.0, 1.0 - 2.0 * place.y, 0, 1);
}`;

const playerFragments = ({arrays, code}) => `#version 300 es
precision highp float;
uniform highp sampler2DArray ${arrays.map(array => array.name).join(", ")};
uniform sampler2D weights;
uniform vec2 repeat;
uniform int view;
uniform float green;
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
  vec3 views[9] = vec3[](shown(min(lit + Emission, 0.6) + 0.4 * over / (0.4 + over)), shown(BaseColor), Normal * vec3(0.5, 0.5 * green, 0.5) + 0.5,
    vec3(Height), vec3(Roughness), vec3(Metallic), vec3(Occlusion), shown(Emission), vec3(Opacity));
  pixel = vec4(min(views[view], 1.0), 1) * (view < 2 ? Opacity : 1.0);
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
    this.textures = [];
  }

  texture(unit, kind, wrap, least, most) {
    const gl = this.gl;
    gl.deleteTexture(this.textures[unit] ?? null);
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(kind, this.textures[unit] = gl.createTexture());
    const settings = {TEXTURE_WRAP_S: wrap, TEXTURE_WRAP_T: wrap, TEXTURE_MIN_FILTER: least, TEXTURE_MAG_FILTER: most};
    for (const [name, value] of Object.entries(settings)) gl.texParameteri(kind, gl[name], value);
  }

  compile(ramp) {
    const gl = this.gl;
    this.ramp = ramp;
    gl.deleteProgram(this.program ?? null);
    const program = this.program = gl.createProgram();
    for (const [type, source] of [[gl.VERTEX_SHADER, PLAYER_VERTICES], [gl.FRAGMENT_SHADER, playerFragments(ramp)]]) {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
      gl.attachShader(program, shader);
      gl.deleteShader(shader);
    }
    gl.linkProgram(program);
    gl.useProgram(program);
  }

  // For each of the ramp's arrays, the images of its layers.
  show(images) {
    const {gl, ramp, program} = this, [width, height] = ramp.size, kind = gl.TEXTURE_2D_ARRAY;
    ramp.arrays.forEach(({name, isColour}, number) => {
      this.texture(number + 1, kind, gl.REPEAT, gl.LINEAR_MIPMAP_LINEAR, ramp.isHard ? gl.NEAREST : gl.LINEAR);
      const levels = 1 + Math.floor(Math.log2(Math.max(width, height)));
      gl.texStorage3D(kind, levels, isColour ? gl.SRGB8_ALPHA8 : gl.RGBA8, width, height, images[number].length);
      images[number].forEach((image, layer) => gl.texSubImage3D(kind, 0, 0, 0, layer, width, height, 1, gl.RGBA, gl.UNSIGNED_BYTE, image));
      gl.generateMipmap(kind);
      gl.uniform1i(gl.getUniformLocation(program, name), number + 1);
    });
    this.texture(0, gl.TEXTURE_2D, gl.CLAMP_TO_EDGE, gl.LINEAR, gl.LINEAR);
  }

  // The weights are a Float32Array of so many columns, which is stretched over the canvas.
  draw(weights, columns, repeat = [1, 1], view = "color", green = 1) {
    const gl = this.gl;
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R16F, columns, weights.length / columns, 0, gl.RED, gl.FLOAT, weights);
    gl.uniform2fv(gl.getUniformLocation(this.program, "repeat"), repeat);
    gl.uniform1i(gl.getUniformLocation(this.program, "view"), PLAYER_VIEWS.indexOf(view));
    gl.uniform1f(gl.getUniformLocation(this.program, "green"), green);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
  }
}
