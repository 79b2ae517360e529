import { Eta } from 'eta';
import { packagePath } from './package-root.js';
import { isText, type Locale } from './text.js';

function engineFor(locale: Locale): Eta {
  return new Eta({
    views: packagePath('views'),
    cache: true,
    autoFilter: true,
    filterFunction: (value) => (isText(value) ? value[locale] : String((value as string | undefined) ?? '')),
    functionHeader: `const locale = '${locale}'; const t = (es, en) => ${locale};`,
  });
}

const engines = { es: engineFor('es'), en: engineFor('en') };

/** Renders a file of `views/`. In it, `t(es, en)` picks the wording, and a `Text` value prints in `locale`. */
export const renderTemplate = (name: string, locale: Locale, data: object): string =>
  engines[locale].render(name, data);
