// The span between two keys in which the weight lies.
float span = 0.0;
vec2 ends;
float reach;
float softness;
vec2 spread;
vec3 tone;
vec2 shades;
$spans
float share = clamp((Weight - ends.x) / (ends.y - ends.x), 0.00001, 0.99999);

// The guide holds the motion and the order of the picture halfway. Find this pixel's place in that.
vec2 scale = reach * vec2(1.0, $down);
float level = log2(footprint);
vec3 guide = (textureLod(Guides, vec3(UV, span), level).rgb * 255.0 - 128.0) / 127.0;
if (reach > 0.0) {
    for (int count = 0; count < $rounds; count++) {
        guide = (textureLod(Guides, vec3(UV + (0.5 - share) * scale * guide.xy, span), level).rgb * 255.0 - 128.0) / 127.0;
    }
}

// Both keys move towards it, mostly by whole texels, which keeps them sharp.
vec2 motion = guide.xy * scale * size;
vec4 moves = vec4(-share * motion, (1.0 - share) * motion);
moves = floor(moves) + clamp((fract(moves) - 0.5) / $slip + 0.5, 0.0, 1.0);
vec3 first = vec3(UV + moves.xy / size, span);
vec3 second = vec3(UV + moves.zw / size, span + 1.0);

// The second key shows where the order is below its share. From afar the order is blurred, and the edge widens by the
// variance that it has lost, so the shares stay. The other, wider edge is the shade at a layer's foot.
float odds = pow(max(footprint - 1.0, 0.000001) / spread.x, spread.y);
vec2 soft = vec2(softness * softness, $foot * $foot);
vec2 edges = (guide.z * $logits - log(share / (1.0 - share)) * sqrt(1.0 + soft)) / sqrt(soft + odds / (1.0 + odds) + 0.000001);
edges = 1.0 / (1.0 + exp(clamp(edges, -30.0, 30.0)));
float amount = edges.x;
vec2 light = 1.0 - shades * vec2(edges.y, 1.0 - edges.y);
vec3 tint = (1.0 + share * (tone - 1.0)) / (1.0 + amount * (tone - 1.0));
