// For each real test runner, a project with two tests. One needs the file `fixed`, and the other makes `other-ran`.

export interface RunnerProject {
  command: string
  files: Record<string, string>
  /** Fails where the runner is not installed. By default its program is looked for. */
  isHere?: string
  /** It is tried only with ALL_RUNNERS=1. */
  isSlow?: true
}

const ODD = "it's $(touch pwned) [a|b]*"
const title = JSON.stringify(ODD)
const [MARK, CHECK] = ["require('fs').writeFileSync('other-ran', '')", "require('fs').existsSync('fixed')"]

const js = (head: string, path = 'test/shop.test.js') => ({
  [path]: `${head}
    describe('cart', () => {
      it('other', () => ${MARK})
      it(${title}, () => require('assert').ok(${CHECK}))
    })`,
})
const node = { ...js("const { describe, it } = require('node:test')"), 'test/more.test.js': MARK }

const [RUBY_MARK, RUBY_CHECK] = ["File.write('other-ran', '')", "File.exist?('fixed')"]

const crate = {
  'Cargo.toml': '[package]\nname = "shop"\nversion = "0.1.0"\n',
  'src/lib.rs':
    '#[test] fn another() { std::fs::write("other-ran", "").unwrap() }\nmod cart { #[test] fn total() { assert!(std::path::Path::new("fixed").exists()) } }\n',
}

const gradle = {
  'src/test/java/shop/CartTest.java': `package shop;
    public class CartTest {
      @org.junit.Test public void other() throws Exception { new java.io.File("other-ran").createNewFile(); }
      @org.junit.Test public void total() { org.junit.Assert.assertTrue(new java.io.File("fixed").exists()); }
        }`,
  'settings.gradle': '',
  'build.gradle': `apply plugin: 'java'
    dependencies { testImplementation files('/usr/share/java/junit4.jar', '/usr/share/java/hamcrest.jar') }
    test.outputs.upToDateWhen { false }`,
}
const plugin = (name: string, version: string) =>
  `<plugin><artifactId>maven-${name}-plugin</artifactId><version>${version}</version></plugin>`

export const RUNNER_PROJECTS: RunnerProject[] = [
  { command: 'mocha -R dot', files: { ...js(''), 'test/more.test.js': `${MARK}\nit('more', () => {})` } },
  { command: 'jest', files: js('') },
  { command: 'node --test', files: node },
  { command: 'node --test --test-reporter=spec', files: node },
  { command: 'jasmine spec/shop.js', files: js('', 'spec/shop.js') },
  { command: 'vitest run --globals', files: js(''), isSlow: true },
  {
    command: 'ava',
    files: {
      'test.mjs': `import test from 'ava'\nimport { existsSync, writeFileSync } from 'fs'
        test('other', (t) => t.falsy(writeFileSync('other-ran', '')))\ntest(${title}, (t) => t.true(existsSync('fixed')))`,
    },
  },
  {
    command: 'tap',
    isSlow: true,
    files: {
      'test/more.js': `${MARK}\nrequire('tap').pass('more')`,
      'test/shop.js': `const t = require('tap')
        t.test('other', async () => ${MARK})\nt.test(${title}, async (t) => t.ok(${CHECK}, 'is fixed'))`,
    },
  },
  {
    command: 'pytest -q',
    isSlow: true,
    files: {
      'test_more.py': "open('other-ran', 'w')",
      'test_shop.py': `import os, pytest\ndef test_other(): open('other-ran', 'w')\n@pytest.mark.parametrize('x', ["${ODD}"])\ndef test_total(x): assert os.path.exists('fixed')\n`,
    },
  },
  {
    command: 'python3 -m unittest',
    isSlow: true,
    files: {
      'test_more.py': "open('other-ran', 'w').close()",
      'test_shop.py': `import os, unittest\nclass Cart(unittest.TestCase):\n  def test_other(self): open('other-ran', 'w').close()\n  def test_total(self): self.assertTrue(os.path.exists('fixed'))\n`,
    },
  },
  {
    command: 'go generate && go test -count=1 ./...',
    files: {
      'go.mod': 'module shop\n',
      'shop.go': 'package shop\n\n//go:generate touch generated\n',
      'shop_test.go': `package shop\nimport ("os"; "testing")\nfunc TestOther(t *testing.T) { os.Create("other-ran") }
        func TestTotal(t *testing.T) { if os.Remove("generated") != nil { return }; t.Run("a b", func(t *testing.T) { if _, e := os.Stat("fixed"); e != nil { t.Fail() } }) }\n`,
    },
    isSlow: true,
  },
  { command: 'cargo test --offline -q --lib', files: crate },
  { command: 'cargo nextest run --offline --no-fail-fast', files: crate, isHere: 'cargo nextest --version' },
  {
    command: 'rspec',
    files: {
      'spec/shop_spec.rb': `describe 'cart' do\n it('other') { ${RUBY_MARK} }\n it(${title}) { expect(${RUBY_CHECK}).to be true }\nend`,
    },
  },
  {
    command: 'ruby minitest_shop.rb',
    isHere: 'ruby -rminitest -e 0',
    files: {
      'minitest_shop.rb': `require 'minitest/autorun'\ndescribe 'cart' do\n it('other') { ${RUBY_MARK} }\n it(${title}) { assert ${RUBY_CHECK} }\nend`,
    },
  },
  {
    command: 'ruby test_shop.rb',
    isHere: 'ruby -rtest/unit/version -e 0',
    files: {
      'test_shop.rb': `require 'test/unit'\nclass CartTest < Test::Unit::TestCase\n test('other') { ${RUBY_MARK} }\n test(${title}) { assert ${RUBY_CHECK} }\nend`,
    },
  },
  {
    command: 'phpunit CartTest.php',
    files: {
      'CartTest.php': `<?php namespace Shop;
        class CartTest extends \\PHPUnit\\Framework\\TestCase {
          function testTotalOfOthers() { $this->assertTrue(touch('other-ran')); }
          /** @dataProvider rows */
          #[\\PHPUnit\\Framework\\Attributes\\DataProvider('rows')]
          function testTotal($file) { $this->assertFileExists($file); }
          static function rows() { return [['.'], ['fixed']]; }
        }`,
    },
  },
  {
    command: 'cmake -B build && cd build && ctest',
    files: {
      'CMakeLists.txt': `cmake_minimum_required(VERSION 3.20)\nproject(shop NONE)\nenable_testing()
        add_test(total.c++.more touch ../other-ran)\nadd_test(total.c++ ls ../fixed)`,
    },
  },
  {
    command: 'mvn -B -o test',
    isSlow: true,
    files: {
      'src/test/java/shop/CartTest.java': `package shop;
        import org.junit.jupiter.api.*;
        class CartTest {
          @Test void other() throws Exception { new java.io.File("other-ran").createNewFile(); }
          @Nested class WithCoupon { @Test void total() { Assertions.assertTrue(new java.io.File("fixed").exists()); } }
        }`,
      'pom.xml': `<project><modelVersion>4.0.0</modelVersion><groupId>shop</groupId><artifactId>shop</artifactId><version>1</version>
        <properties><maven.compiler.release>17</maven.compiler.release></properties>
        <dependencies><dependency><groupId>org.junit.jupiter</groupId><artifactId>junit-jupiter</artifactId><version>5.11.4</version></dependency></dependencies>
        <build><plugins>${plugin('resources', '3.3.1')}${plugin('compiler', '3.13.0')}${plugin('surefire', process.env.SUREFIRE ?? '3.5.6')}</plugins></build></project>`,
    },
  },
  {
    command: 'bash -c "./gradlew --offline --no-daemon test"',
    isHere: 'command -v gradle && test -e /usr/share/java/junit4.jar',
    isSlow: true,
    files: { ...gradle, gradlew: '#!/bin/sh\nPATH=$PLAIN_PATH exec gradle "$@"' },
  },
]
