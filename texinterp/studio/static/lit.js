// The maps under a light, with WebGL2.
import {FRAGMENT, VERTEX} from "./shaders.js";

// The value of a map that the result lacks.
const NEUTRAL = {color: 128, normal: 128, height: 128, roughness: 180, metallic: 0, ao: 255, emission: 0, opacity: 255};

/** Returns what draws, or null where there is no WebGL2. */
export function litView(canvas) {
  const gl = canvas.getContext("webgl2", {antialias: false});
  if (!gl) return null;
  const program = gl.createProgram(), uniform = name => gl.getUniformLocation(program, name);
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) return null;
  gl.useProgram(program);
  gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
  const textures = Object.keys(NEUTRAL).map(() => gl.createTexture());
  let loaded = null;

  function load(maps, live) {
    Object.entries(NEUTRAL).forEach(([role, value], unit) => {
      const image = (maps[role] && live?.(role)) ?? maps[role] ?? new ImageData(Uint8ClampedArray.of(value, value, value, 255), 1);
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, textures[unit]);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, image);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
      gl.generateMipmap(gl.TEXTURE_2D);
      gl.uniform1i(uniform(role), unit);
    });
    loaded = live ?? maps;
  }

  /** The light is across and down, from −1 to 1. The orbit is how far the thing is turned and tilted, in radians. */
  return ({maps, live, normal, isSphere, zoom, light: [x, y], orbit}) => {
    if ((live ?? maps) !== loaded) load(maps, live);
    const {width, height} = canvas, [first] = Object.values(maps), side = Math.min(first.width, first.height);
    const towards = [x, -y, Math.max(1.1 - Math.hypot(x, y), 0.1)];
    gl.viewport(0, 0, width, height);
    gl.uniform2f(uniform("view"), ...[width, height].map(each => each / Math.min(width, height) / zoom));
    gl.uniform2f(uniform("tile"), first.width / side, first.height / side);
    gl.uniform3f(uniform("light"), ...towards.map(each => each / Math.hypot(...towards)));
    gl.uniform2f(uniform("orbit"), ...orbit);
    gl.uniform1f(uniform("green"), {gl: 1, dx: -1}[normal] ?? 0);
    gl.uniform1i(uniform("isSphere"), isSphere);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  };
}
