// npm install us-atlas@3 topojson-client topojson-simplify && node generate.mjs > us-states.json
import { createRequire } from "node:module";
const require = createRequire(import.meta.url);
const { feature } = require("topojson-client");
const { presimplify, simplify, filter, filterWeight } = require("topojson-simplify");

const ABBREVIATIONS =
  "AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY NC ND OH OK OR " +
  "PA RI SC SD TN TX UT VT VA WA WV WI WY";
let atlas = simplify(presimplify(require("us-atlas/states-10m.json")), 0.002);
atlas = filter(atlas, filterWeight(atlas, 0.01));
const features = feature(atlas, atlas.objects.states)
  .features.filter((state) => state.id <= 56)
  .sort((a, b) => a.id - b.id)
  .map(({ id, properties, geometry }, place) => ({
    type: "Feature",
    properties: { name: properties.name, abbreviation: ABBREVIATIONS.split(" ")[place], fips: id },
    geometry,
  }));
const rounded = (_, value) => (typeof value === "number" ? Math.round(value * 100) / 100 : value);
console.log(JSON.stringify({ type: "FeatureCollection", features }, rounded));
